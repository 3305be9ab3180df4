# Alerts for swarmrec. Scrape each site's replicas as one job, whose name starts with "swarmrec".
groups:
  - name: swarmrec
    rules:
      - alert: SwarmrecReplicaDown
        expr: up{job=~"swarmrec.*"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: The replica does not answer, or refuses the key that Prometheus sends.

      - alert: SwarmrecReplicaNotReady
        expr: swarmrec_ready == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The replica has not finished loading. Its log says why.

      - alert: SwarmrecDatabaseDown
        expr: swarmrec_database_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Writes are failing. The warnings in /v1/status, or the log, say why.

      - alert: SwarmrecReplicaBehind
        expr: swarmrec_replica_lag_seconds > 5 and swarmrec_ready == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: The replica answers from old data.

      - alert: SwarmrecNoTrainer
        expr: sum by (job) (swarmrec_trainer) == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: Nobody trains.

      - alert: SwarmrecSeveralTrainers
        expr: sum by (job) (swarmrec_trainer) > 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Several replicas train, so they do not share one database.

      # The window is shorter than the wait, so that one error alone never fires. A failing probe is no error.
      - alert: SwarmrecServerErrors
        expr: sum by (job, status) (rate(swarmrec_http_requests_total{status=~"5..", route!="/readyz"}[3m])) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Requests keep failing. 503 is overload or an outage, and 507 a full disk.

      - alert: SwarmrecJobUnpublished
        expr: increase(swarmrec_jobs_total{state=~"failed|rejected"}[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: A job ended without a model. GET /v1/jobs says why.

      # With events.keep_days the count of events can fall while new ones arrive, so any change counts.
      - alert: SwarmrecModelStale
        expr: >
          max by (job) (
            swarmrec_model_age_seconds > 3600
            and (delta(swarmrec_ratings[1h]) > 0 or changes(swarmrec_events[1h]) > 0)
          )
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: Ratings or events arrive, and models do not.

      - alert: SwarmrecModelWorseThanMeans
        expr: max by (job) (swarmrec_model_validation_rmse > swarmrec_model_biases_rmse)
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: The model predicts worse than damped means.

      - alert: SwarmrecTrainingHeld
        expr: max by (job) (swarmrec_training_held) == 1
        for: 1d
        labels: { severity: warning }
        annotations:
          summary: A rollback has suspended training. Start a job to resume it.

      - alert: SwarmrecModelDamaged
        expr: swarmrec_damaged_models > 0
        labels: { severity: warning }
        annotations:
          summary: A stored model is unreadable. Check the disk.
