# Run with: promtool test rules alerts_test.yml
rule_files: [alerts.yml]

tests:
  - name: a healthy server raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="insat",instance="a"}', values: 1 1 0 1+0x30}
      - {series: 'insat_refusals_total{instance="a",reason="internal_error"}', values: 0+0x30}
      - {series: 'insat_refusals_total{instance="a",reason="invalid_request"}', values: 0+9x30}
      - {series: 'insat_refusals_total{instance="a",reason="queue_full"}', values: 0 0 3+0x30}
      - {series: 'insat_worker_restarts_total{instance="a",reason="worker_crashed"}', values: 0+0x30}
      - {series: 'insat_worker_processes{instance="a"}', values: 2 2 1 2+0x30}
      - {series: 'insat_workers{instance="a"}', values: 2+0x33}
      - {series: 'insat_plan_duration_seconds_bucket{outcome="solved",le="10"}', values: 0+99x30}
      - {series: 'insat_plan_duration_seconds_bucket{outcome="solved",le="20"}', values: 0+100x30}
      - {series: 'insat_plan_duration_seconds_bucket{outcome="solved",le="+Inf"}', values: 0+100x30}
      - {series: 'insat_plan_duration_seconds_count{outcome="solved"}', values: 0+100x30}
      - {series: 'insat_plan_duration_seconds_count{outcome="timed_out"}', values: 0+10x30}
      - {series: 'insat_job_duration_seconds_count{outcome="solved"}', values: 0+100x30}
      - {series: 'insat_job_duration_seconds_count{outcome="timed_out"}', values: 0+10x30}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[30m])', eval_time: 30m, exp_samples: []}

  - name: each trouble raises its alert
    interval: 1m
    input_series:
      - {series: 'up{job="insat",instance="b"}', values: 1 0+0x30}
      - {series: 'insat_refusals_total{instance="a",reason="internal_error"}', values: 0+0x20 1+0x10}
      - {series: 'insat_refusals_total{instance="a",reason="queue_full"}', values: 0+1x30}
      - {series: 'insat_worker_restarts_total{instance="a",reason="worker_hung"}', values: 0+0x20 1+0x10}
      - {series: 'insat_worker_processes{instance="a"}', values: 2+0x20 1+0x10}
      - {series: 'insat_workers{instance="a"}', values: 2+0x30}
      - {series: 'insat_plan_duration_seconds_bucket{outcome="solved",le="10"}', values: 0+90x30}
      - {series: 'insat_plan_duration_seconds_bucket{outcome="solved",le="20"}', values: 0+100x30}
      - {series: 'insat_plan_duration_seconds_bucket{outcome="solved",le="+Inf"}', values: 0+100x30}
      - {series: 'insat_plan_duration_seconds_count{outcome="solved"}', values: 0+100x30}
      - {series: 'insat_plan_duration_seconds_count{outcome="timed_out"}', values: 0+30x30}
      - {series: 'insat_job_duration_seconds_count{outcome="solved"}', values: 0+100x30}
      - {series: 'insat_job_duration_seconds_count{outcome="timed_out"}', values: 0+30x30}
    alert_rule_test:
      - alertname: InsatServerDown
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical, job: insat, instance: b}
            exp_annotations: {summary: "b does not answer."}
      - alertname: InsatInternalErrors
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, reason: internal_error}
            exp_annotations: {summary: "a had an internal error. See its log."}
      - alertname: InsatWorkerLost
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, reason: worker_hung}
            exp_annotations: {summary: "a lost a worker (worker_hung). See its log."}
      - alertname: InsatWorkersMissing
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a cannot replace a worker. See its log."}
      - alertname: InsatQueueFull
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, reason: queue_full}
            exp_annotations: {summary: "a is turning requests away. Add CPUs or replicas."}
      - alertname: InsatPlansSlow
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "More than 5% of plans take over 10 s."}
      - alertname: InsatPlansTimingOut
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "More than 20% of requests run out of time."}
      - alertname: InsatJobsTimingOut
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "More than 20% of jobs run out of time."}
