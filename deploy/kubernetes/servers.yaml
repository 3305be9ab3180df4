# The replicas that answer requests. They never train, so their memory and latency stay level.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: swarmrec-server
  labels: &labels
    app.kubernetes.io/name: swarmrec
    app.kubernetes.io/component: server
spec:
  replicas: 3
  strategy:
    type: RollingUpdate
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      # Above http.shutdown_delay_seconds, plus http.drain_seconds, plus 4 s to exit.
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: *labels
      containers:
        - name: swarmrec
          image: swarmrec
          ports:
            - { name: http, containerPort: 8080 }
          envFrom:
            - configMapRef: { name: swarmrec }
            - secretRef: { name: swarmrec }
          env:
            - { name: SWARMREC_TRAINING__ENABLED, value: "false" }
            # The image has no shell for a preStop hook, and needs none.
            - { name: SWARMREC_HTTP__SHUTDOWN_DELAY_SECONDS, value: "15" }
            # Without this key in the secret, each pod would keep a SQLite file of its own.
            - name: SWARMREC_DATABASE__URL
              valueFrom:
                secretKeyRef: { name: swarmrec, key: SWARMREC_DATABASE__URL }
          # /livez answers while the data loads and while the database is down, so no startup probe is needed.
          livenessProbe:
            httpGet: { path: /livez, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          # A reload holds the data twice. docs/operations.md has the bytes for each rating, user and item.
          resources:
            requests: { cpu: 500m, memory: 1Gi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: swarmrec
  labels:
    app.kubernetes.io/name: swarmrec
spec:
  selector:
    app.kubernetes.io/name: swarmrec
    app.kubernetes.io/component: server
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: swarmrec-server
  labels:
    app.kubernetes.io/name: swarmrec
spec:
  maxUnavailable: 1
  # A pod that is waiting for the database must not hold up the drain of its node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: swarmrec
      app.kubernetes.io/component: server
