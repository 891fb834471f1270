apiVersion: 1
providers:
  - name: insat
    type: file
    options:
      path: /etc/grafana/dashboards
