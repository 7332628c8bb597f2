# Copy this into Grafana's provisioning/datasources folder. See grafana.md.
apiVersion: 1

datasources:
  - name: SydraDB
    uid: sydradb
    type: postgres
    url: 127.0.0.1:6432
    user: grafana
    secureJsonData:
      # Grafana reads this from its own environment.
      password: $SYDRA_GRAFANA_PASSWORD
    jsonData:
      database: sydra
      sslmode: disable
      postgresVersion: 1500
      timescaledb: false
