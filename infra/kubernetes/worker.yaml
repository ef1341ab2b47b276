apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  # The number of replicas is left to the autoscaler.
  selector:
    matchLabels: { app.kubernetes.io/name: fanfetch, app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: fanfetch, app.kubernetes.io/component: worker }
    spec:
      # Longer than --grace plus the 5 s that a service allows for handing its URLs back to Redis.
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      # Service links are off, since a Service named fanfetch would set FANFETCH_PORT to a URL.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: fanfetch
          args: [worker, --concurrency=32, --grace=20s, --metrics-host=0.0.0.0, --metrics-port=9464]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: fanfetch, key: redis-password }
            - name: FANFETCH_REDIS
              value: redis://:$(REDIS_PASSWORD)@redis:6379
            - name: FANFETCH_TOKEN
              valueFrom:
                secretKeyRef: { name: fanfetch, key: token }
          ports:
            - { name: http, containerPort: 9464 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
