# For `promtool test rules`. Each check lists every alert that fires, so it also shows that the others do not.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a replica that stays away, and one that only restarts
    interval: 1m
    input_series:
      - series: up{job="swarmrec", instance="a"}
        values: 1 0x5
      - series: up{job="swarmrec", instance="b"}
        values: 1 0 1x4
      - series: up{job="other", instance="c"}
        values: 0x6
    promql_expr_test:
      - eval_time: 2m
        expr: &firing count by (alertname, job, instance) (ALERTS{alertstate="firing"})
        exp_samples: []
      - eval_time: 4m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecReplicaDown", job="swarmrec", instance="a"}', value: 1 }

  - name: a replica that starts during an outage
    interval: 1m
    input_series:
      - series: swarmrec_ready{job="swarmrec", instance="a"}
        values: 0x20
      - series: swarmrec_database_up{job="swarmrec", instance="a"}
        values: 0x20
      - series: swarmrec_replica_lag_seconds{job="swarmrec", instance="a"}
        values: 0+60x20
      - series: swarmrec_trainer{job="swarmrec", instance="a"}
        values: 0x20
      - series: swarmrec_http_requests_total{job="swarmrec", instance="a", route="/readyz", status="503"}
        values: 0+30x20
    promql_expr_test:
      - eval_time: 0m
        expr: *firing
        exp_samples: []
      - eval_time: 10m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecDatabaseDown", job="swarmrec", instance="a"}', value: 1 }
          - { labels: '{alertname="SwarmrecNoTrainer", job="swarmrec"}', value: 1 }
      - eval_time: 16m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecDatabaseDown", job="swarmrec", instance="a"}', value: 1 }
          - { labels: '{alertname="SwarmrecNoTrainer", job="swarmrec"}', value: 1 }
          - { labels: '{alertname="SwarmrecReplicaNotReady", job="swarmrec", instance="a"}', value: 1 }

  - name: a replica that stays behind, and one that merges an import
    interval: 1m
    input_series:
      - series: swarmrec_ready{job="swarmrec", instance="a"}
        values: 1x5
      - series: swarmrec_ready{job="swarmrec", instance="b"}
        values: 1x5
      - series: swarmrec_replica_lag_seconds{job="swarmrec", instance="a"}
        values: 0+60x5
      - series: swarmrec_replica_lag_seconds{job="swarmrec", instance="b"}
        values: 0 20 0x3
    promql_expr_test:
      - eval_time: 2m
        expr: *firing
        exp_samples: []
      - eval_time: 4m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecReplicaBehind", job="swarmrec", instance="a"}', value: 1 }

  - name: each site has one trainer, until one of them has two
    interval: 1m
    input_series:
      - series: swarmrec_trainer{job="swarmrec", instance="a"}
        values: 1 1 0 0x6
      - series: swarmrec_trainer{job="swarmrec", instance="b"}
        values: 0 0 0 1x6
      - series: swarmrec_trainer{job="swarmrec-shop", instance="c"}
        values: 1x9
      - series: swarmrec_trainer{job="swarmrec-shop", instance="d"}
        values: 0x5 1x3
    promql_expr_test:
      - eval_time: 5m
        expr: *firing
        exp_samples: []
      - eval_time: 9m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecSeveralTrainers", job="swarmrec-shop"}', value: 1 }

  - name: errors that go on, one that does not, and the callers' own
    interval: 1m
    input_series:
      - series: swarmrec_http_requests_total{job="swarmrec", instance="a", route="/v1/ratings", status="507"}
        values: 0+5x10
      - series: swarmrec_http_requests_total{job="swarmrec-shop", instance="c", route="/v1/ratings", status="503"}
        values: 0 1x9
      - series: swarmrec_http_requests_total{job="swarmrec-shop", instance="c", route="/v1/ratings", status="422"}
        values: 0+5x10
    promql_expr_test:
      - eval_time: 4m
        expr: *firing
        exp_samples: []
      - eval_time: 6m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecServerErrors", job="swarmrec"}', value: 1 }

  - name: a rejected job, and a damaged model
    interval: 1m
    input_series:
      - series: swarmrec_jobs_total{job="swarmrec", instance="a", state="published"}
        values: 0+1x70
      - series: swarmrec_jobs_total{job="swarmrec", instance="a", state="rejected"}
        values: 0 0 1x68
      - series: swarmrec_damaged_models{job="swarmrec", instance="b"}
        values: 0x65 1x4
    promql_expr_test:
      - eval_time: 1m
        expr: *firing
        exp_samples: []
      - eval_time: 3m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecJobUnpublished", job="swarmrec", instance="a"}', value: 1 }
      - eval_time: 68m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecModelDamaged", job="swarmrec", instance="b"}', value: 1 }

  - name: an old model matters only where ratings arrive
    interval: 1m
    input_series:
      - series: swarmrec_model_age_seconds{job="swarmrec", instance="a"}
        values: 0+60x130
      - series: swarmrec_ratings{job="swarmrec", instance="a"}
        values: 100+1x130
      - series: swarmrec_model_age_seconds{job="swarmrec-shop", instance="c"}
        values: 0+60x130
      - series: swarmrec_ratings{job="swarmrec-shop", instance="c"}
        values: 100x130
    promql_expr_test:
      - eval_time: 110m
        expr: *firing
        exp_samples: []
      - eval_time: 125m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecModelStale", job="swarmrec"}', value: 1 }

  - name: an old model on sites with no ratings, whose events grow, expire faster than they come, or stand still
    interval: 1m
    input_series:
      - series: swarmrec_model_age_seconds{job="swarmrec", instance="a"}
        values: 0+60x130
      - series: swarmrec_ratings{job="swarmrec", instance="a"}
        values: 0x130
      - series: swarmrec_events{job="swarmrec", instance="a"}
        values: 100+1x130
      - series: swarmrec_model_age_seconds{job="swarmrec-news", instance="b"}
        values: 0+60x130
      - series: swarmrec_ratings{job="swarmrec-news", instance="b"}
        values: 0x130
      - series: swarmrec_events{job="swarmrec-news", instance="b"}
        values: 1000-1x130
      - series: swarmrec_model_age_seconds{job="swarmrec-shop", instance="c"}
        values: 0+60x130
      - series: swarmrec_ratings{job="swarmrec-shop", instance="c"}
        values: 0x130
      - series: swarmrec_events{job="swarmrec-shop", instance="c"}
        values: 100x130
    promql_expr_test:
      - eval_time: 110m
        expr: *firing
        exp_samples: []
      - eval_time: 125m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecModelStale", job="swarmrec"}', value: 1 }
          - { labels: '{alertname="SwarmrecModelStale", job="swarmrec-news"}', value: 1 }

  - name: a poor model, and a good one
    interval: 1m
    input_series:
      - series: swarmrec_model_validation_rmse{job="swarmrec", instance="a"}
        values: 0.95x70
      - series: swarmrec_model_biases_rmse{job="swarmrec", instance="a"}
        values: 0.9x70
      - series: swarmrec_model_validation_rmse{job="swarmrec-shop", instance="c"}
        values: 0.8x70
      - series: swarmrec_model_biases_rmse{job="swarmrec-shop", instance="c"}
        values: 0.9x70
    promql_expr_test:
      - eval_time: 50m
        expr: *firing
        exp_samples: []
      - eval_time: 65m
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecModelWorseThanMeans", job="swarmrec"}', value: 1 }

  - name: a rollback that was forgotten
    interval: 4m
    input_series:
      - series: swarmrec_training_held{job="swarmrec", instance="a"}
        values: 1x380
      - series: swarmrec_training_held{job="swarmrec-shop", instance="c"}
        values: 1x100 0x279
    promql_expr_test:
      - eval_time: 23h
        expr: *firing
        exp_samples: []
      - eval_time: 25h
        expr: *firing
        exp_samples:
          - { labels: '{alertname="SwarmrecTrainingHeld", job="swarmrec"}', value: 1 }
