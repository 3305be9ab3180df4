# The settings of the servers and the trainer. Those that are secret go in a Secret of the same name.
apiVersion: v1
kind: ConfigMap
metadata:
  name: swarmrec
  labels:
    app.kubernetes.io/name: swarmrec
data:
  # Above the time for which a balancer keeps an idle connection, which is 600 s for Google's.
  SWARMREC_HTTP__IDLE_TIMEOUT_SECONDS: "620"
---
# Names every pod for Prometheus: the trainer too, and those that are not ready.
apiVersion: v1
kind: Service
metadata:
  name: swarmrec-pods
  labels:
    app.kubernetes.io/name: swarmrec
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: swarmrec
  ports:
    - { name: http, port: 8080, targetPort: http }
