groups:
  - name: insat
    rules:
      - alert: InsatServerDown
        expr: up{job="insat"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: InsatInternalErrors
        expr: increase(insat_refusals_total{reason="internal_error"}[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} had an internal error. See its log."

      - alert: InsatWorkerLost
        expr: increase(insat_worker_restarts_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} lost a worker ({{ $labels.reason }}). See its log."

      - alert: InsatWorkersMissing
        expr: insat_worker_processes < insat_workers
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot replace a worker. See its log."

      - alert: InsatQueueFull
        expr: rate(insat_refusals_total{reason="queue_full"}[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is turning requests away. Add CPUs or replicas."

      - alert: InsatPlansSlow
        expr: >
          histogram_quantile(0.95,
            sum by (le) (rate(insat_plan_duration_seconds_bucket{outcome="solved"}[10m]))) > 10
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than 5% of plans take over 10 s."

      - alert: InsatPlansTimingOut
        expr: >
          sum(rate(insat_plan_duration_seconds_count{outcome=~"timed_out|deadline_exceeded"}[10m]))
            / sum(rate(insat_plan_duration_seconds_count[10m])) > 0.2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than 20% of requests run out of time."

      - alert: InsatJobsTimingOut
        expr: >
          sum(rate(insat_job_duration_seconds_count{outcome=~"timed_out|deadline_exceeded"}[10m]))
            / sum(rate(insat_job_duration_seconds_count[10m])) > 0.2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "More than 20% of jobs run out of time."
