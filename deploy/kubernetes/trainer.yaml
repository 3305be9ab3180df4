# The replica that trains. It gets no requests: jobs and models travel through the database.
# It needs no disruption budget, since an interrupted job runs again and the servers keep their model.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: swarmrec-trainer
  labels: &labels
    app.kubernetes.io/name: swarmrec
    app.kubernetes.io/component: trainer
spec:
  replicas: 1
  # Two at once would be safe, thanks to the lease, but would need the memory twice.
  strategy: { type: Recreate }
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      terminationGracePeriodSeconds: 15
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: swarmrec
          image: swarmrec
          ports:
            - { name: http, containerPort: 8080 }
          envFrom:
            - configMapRef: { name: swarmrec }
            - secretRef: { name: swarmrec }
          env:
            - name: SWARMREC_DATABASE__URL
              valueFrom:
                secretKeyRef: { name: swarmrec, key: SWARMREC_DATABASE__URL }
          livenessProbe:
            httpGet: { path: /livez, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          # Training uses as many threads as the CPU limit has cores.
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { cpu: "2", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
