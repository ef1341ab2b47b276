# docker compose up -d --scale worker=4
# docker compose run --rm -T producer < urls.txt
# The dashboard is then at http://localhost:3000/. See docs/deployment.md. Needs Compose v2 or docker-compose 1.29.
#
# Settings, from the shell or from .env:
#   FANFETCH_TOKEN           once set, the API, the dashboard and the metrics require it
#   FANFETCH_PORT            the aggregator's port on the host
#   FANFETCH_CONCURRENCY     URLs in flight in each worker
#   FANFETCH_ALLOW_PRIVATE   lets batches and webhooks reach private addresses, the other containers and the host
#   FANFETCH_WEBHOOK_SECRET  signs webhooks
#   FANFETCH_LOG_LEVEL       debug, info, warn, error or silent
#   FANFETCH_STORE           s3://bucket/prefix in place of the shared volume, with the S3_* variables below
#   REDIS_MAXMEMORY          Redis's memory limit
#
# Anything else goes in a docker-compose.override.yml. For a managed Redis, set FANFETCH_REDIS there in every service,
# and name any mounted certificates in FANFETCH_REDIS_CA, FANFETCH_REDIS_CERT and FANFETCH_REDIS_KEY. For a plugin:
#   services:
#     worker:
#       volumes: ["./examples/reading-time.js:/opt/fanfetch/plugins/reading-time.js:ro"]
#       environment: { FANFETCH_PLUGIN: /opt/fanfetch/plugins/reading-time.js }

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # A worker logs a line for each URL.
  logging:
    driver: json-file
    options: { max-size: 20m, max-file: "5" }

x-fanfetch: &fanfetch
  <<: *confined
  build: { context: ., dockerfile: infra/Dockerfile, target: runtime }
  depends_on:
    redis: { condition: service_healthy }

x-service-settings: &service-settings
  FANFETCH_REDIS: redis://redis:6379
  # A container must listen beyond its own loopback to be reached at all, which fanfetch refuses without a token.
  # Here the network keeps strangers out. A token, once set, is required all the same.
  FANFETCH_ALLOW_ANONYMOUS: "true"
  FANFETCH_TOKEN: ${FANFETCH_TOKEN:-}
  FANFETCH_ALLOW_PRIVATE: ${FANFETCH_ALLOW_PRIVATE:-false}
  FANFETCH_LOG_LEVEL: ${FANFETCH_LOG_LEVEL:-info}
  # The shared volume, or s3://bucket/prefix.
  FANFETCH_STORE: ${FANFETCH_STORE:-/store}
  # These have other names outside, so that the AWS credentials of your shell reach no container by accident.
  AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY_ID:-}
  AWS_SECRET_ACCESS_KEY: ${S3_SECRET_ACCESS_KEY:-}
  AWS_SESSION_TOKEN: ${S3_SESSION_TOKEN:-}
  AWS_REGION: ${S3_REGION:-}
  AWS_ENDPOINT_URL: ${S3_ENDPOINT_URL:-}

x-health: &health
  interval: 10s
  timeout: 10s
  retries: 3
  start_period: 30s

services:
  # It has no password, so it must never be published.
  redis:
    <<: *confined
    image: redis:7-alpine
    user: redis
    command: [redis-server, /etc/redis.conf, --protected-mode, "no", --maxmemory, "${REDIS_MAXMEMORY:-1gb}"]
    volumes:
      - ./infra/redis.conf:/etc/redis.conf:ro,z
      - redis-data:/data
    healthcheck:
      # With -e it also fails while Redis is loading its data.
      test: [CMD, redis-cli, -e, ping]
      interval: 3s
      timeout: 3s
      start_period: 5m
    stop_grace_period: 30s
    restart: unless-stopped

  aggregator:
    <<: *fanfetch
    command: [aggregator]
    environment:
      <<: *service-settings
      FANFETCH_HOST: 0.0.0.0
      FANFETCH_PORT: "3000"
      # The name by which other containers call it. Addresses and localhost are always answered.
      FANFETCH_ALLOW_HOST: aggregator
      FANFETCH_WEBHOOK_SECRET: ${FANFETCH_WEBHOOK_SECRET:-}
    volumes: ["store:/store"]
    # Set FANFETCH_TOKEN before you publish it on another address.
    ports: ["127.0.0.1:${FANFETCH_PORT:-3000}:3000"]
    healthcheck:
      <<: *health
      test: [CMD, node, -e, "fetch('http://127.0.0.1:3000/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    stop_grace_period: 10s
    restart: unless-stopped

  worker: &worker
    <<: *fanfetch
    image: fanfetch:compose
    pull_policy: never
    command: [worker]
    environment:
      <<: *service-settings
      FANFETCH_CONCURRENCY: ${FANFETCH_CONCURRENCY:-32}
      FANFETCH_GRACE: 20s
      FANFETCH_METRICS_HOST: 0.0.0.0
      FANFETCH_METRICS_PORT: "9464"
    volumes: ["store:/store"]
    healthcheck:
      <<: *health
      test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    # Longer than FANFETCH_GRACE plus the 5 s that a service allows for its last words with Redis.
    stop_grace_period: 30s
    restart: unless-stopped

  # A worker that also takes the batches submitted with --render.
  renderer:
    <<: *worker
    profiles: [render]
    image: fanfetch-browser:compose
    build: { context: ., dockerfile: infra/Dockerfile, target: browser }
    command: [worker, --render]
    # Prometheus finds all workers under one name.
    networks:
      default: { aliases: [worker] }

  # `fanfetch submit`, for `docker compose run`. Its profile keeps it out of `up`.
  producer:
    <<: *fanfetch
    profiles: [producer]
    # The workers' image, so that it is never of another version, and no build output mixes with the batch's id.
    image: fanfetch:compose
    pull_policy: never
    entrypoint: [tini, --, fanfetch, submit]
    command: ["-"]
    environment:
      FANFETCH_REDIS: redis://redis:6379

  prometheus:
    <<: *confined
    profiles: [monitoring]
    image: prom/prometheus:v3.5.0
    # Prometheus takes a token from a file, and not from the environment.
    entrypoint: [sh, -c]
    command:
      - printf %s "$$FANFETCH_TOKEN" > /tmp/fanfetch-token &&
        exec prometheus --config.file=/etc/prometheus/prometheus.yml --storage.tsdb.path=/prometheus
    environment:
      FANFETCH_TOKEN: ${FANFETCH_TOKEN:-}
    volumes:
      - ./infra/prometheus:/etc/prometheus:ro,z
      - prometheus-data:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

volumes:
  redis-data:
  store:
  prometheus-data:
