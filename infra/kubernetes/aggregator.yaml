apiVersion: apps/v1
kind: Deployment
metadata:
  name: aggregator
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: fanfetch, app.kubernetes.io/component: aggregator }
  template:
    metadata:
      labels: { app.kubernetes.io/name: fanfetch, app.kubernetes.io/component: aggregator }
    spec:
      terminationGracePeriodSeconds: 10
      automountServiceAccountToken: false
      # Service links are off, since a Service named fanfetch would set FANFETCH_PORT to a URL.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: aggregator
          image: fanfetch
          args: [aggregator, --host=0.0.0.0, --port=3000]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: fanfetch, key: redis-password }
            - name: FANFETCH_REDIS
              value: redis://:$(REDIS_PASSWORD)@redis:6379
            - name: FANFETCH_TOKEN
              valueFrom:
                secretKeyRef: { name: fanfetch, key: token }
            - name: FANFETCH_WEBHOOK_SECRET
              valueFrom:
                secretKeyRef: { name: fanfetch, key: webhook-secret, optional: true }
          ports:
            - { name: http, containerPort: 3000 }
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
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: aggregator
spec:
  selector: { app.kubernetes.io/name: fanfetch, app.kubernetes.io/component: aggregator }
  ports:
    - { name: http, port: 3000, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: aggregator
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: fanfetch, app.kubernetes.io/component: aggregator }
