# Copy this into Grafana's provisioning/datasources folder. See grafana.md.
apiVersion: 1

datasources:
  - name: SydraDB
    uid: sydradb
    type: postgres
    url: 127.0.0.1:6432
    user: sydra
    secureJsonData:
      # Grafana reads this from its own environment. Without an auth_token it may be unset.
      password: $SYDRADB_AUTH_TOKEN
    jsonData:
      database: sydra
      sslmode: disable
      postgresVersion: 1500
      timescaledb: false
