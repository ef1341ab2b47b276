# For one installation, scraped as the job `fanfetch`. Every aggregator reports the cluster's gauges, hence max().
# The test suite checks only that the series exist. After a change, run: promtool test rules alerts.test.yml
# For the Prometheus Operator, wrap this file in a PrometheusRule:
#   { printf 'apiVersion: monitoring.coreos.com/v1\nkind: PrometheusRule\nmetadata: {name: fanfetch}\nspec:\n'
#     sed 's/^/  /' infra/prometheus/alerts.yml; } | kubectl -n fanfetch apply -f -
groups:
  - name: fanfetch
    rules:
      - alert: FanfetchNoAggregator
        expr: absent(fanfetch_info{role="aggregator"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No aggregator answers, so batches do not end and no webhook is sent.

      - alert: FanfetchScrapeFailing
        expr: up{job="fanfetch"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped. If it runs, check Prometheus's token."

      - alert: FanfetchRestarting
        expr: changes(process_start_time_seconds{job="fanfetch"}[15m]) >= 3
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps restarting. See its log and its memory limit."

      - alert: FanfetchRedisUnreachable
        expr: count(fanfetch_redis_up == 0) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Redis is out of reach for {{ $value }} of the processes."

      - alert: FanfetchRedisFilling
        expr: max(fanfetch_redis_memory_used_bytes) / max(fanfetch_redis_memory_max_bytes > 0) > 0.6 <= 0.75
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Redis is {{ $value | humanizePercentage }} full. At 75% it takes no new URLs."

      - alert: FanfetchRedisFull
        expr: max(fanfetch_redis_memory_used_bytes) / max(fanfetch_redis_memory_max_bytes > 0) > 0.75
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Redis takes no new URLs. Delete finished batches, or raise maxmemory.

      - alert: FanfetchNoWorkers
        expr: max by (queue) (fanfetch_runnable_urls) > 0 and max by (queue) (fanfetch_worker_slots) == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "URLs wait in the queue {{ $labels.queue }}, and no worker serves it."

      - alert: FanfetchTooFewWorkers
        expr: max by (queue) (fanfetch_runnable_urls) / max by (queue) (fanfetch_worker_slots > 0) > 2
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "The queue {{ $labels.queue }} could keep {{ $value | humanize }} times as many workers busy."

      # A URL that waits for a token, a backoff or a paused host is not runnable, so politeness does not set this off.
      - alert: FanfetchStalled
        expr: >-
          max(fanfetch_runnable_urls and fanfetch_worker_slots > 0) > 0
          and sum(rate(fanfetch_steps_total[5m])) == 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: URLs could run and workers are alive, yet nothing moves.

      - alert: FanfetchMostUrlsFail
        expr: >-
          sum(rate(fanfetch_urls_total{outcome="failed"}[10m])) / sum(rate(fanfetch_urls_total[10m])) > 0.5
          and sum(increase(fanfetch_urls_total[10m])) >= 100
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of URLs fail. fanfetch_url_errors_total gives the causes."

      - alert: FanfetchWebhookGivenUp
        expr: max(fanfetch_webhooks{state="failed"}) > max(fanfetch_webhooks{state="failed"} offset 30m)
        labels: { severity: warning }
        annotations:
          summary: A webhook was given up. Bull Board shows why.
