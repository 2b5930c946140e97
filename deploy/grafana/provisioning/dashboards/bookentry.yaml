apiVersion: 1
providers:
  - name: bookentry
    folder: bookentry
    type: file
    allowUiUpdates: false
    options:
      path: /var/lib/grafana/dashboards
