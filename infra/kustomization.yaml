# kubectl apply -k infra, after the steps in docs/deployment.md. It lies here so that it can read redis.conf.
# No test covers this file, so run `kubectl kustomize infra` after a change. The resource requests are starting points.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: fanfetch

resources:
  - kubernetes/redis.yaml
  - kubernetes/aggregator.yaml
  - kubernetes/worker.yaml
  # For batches submitted with --render. Its autoscaler needs KEDA.
  # - kubernetes/renderer.yaml
  # These two need the Prometheus Operator and KEDA. Without them, leave both out and use `kubectl scale`.
  - kubernetes/monitoring.yaml
  - kubernetes/autoscaling.yaml

# Name the images that you built and pushed.
images:
  - { name: fanfetch, newName: registry.example.com/fanfetch, newTag: 0.1.0 }
  - { name: fanfetch-browser, newName: registry.example.com/fanfetch-browser, newTag: 0.1.0 }

configMapGenerator:
  - name: redis
    files: [redis.conf]
