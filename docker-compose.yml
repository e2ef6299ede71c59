# PostgreSQL and the server. There is no default password: see docs/runbook.md.
x-settle: &settle
  build: .
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    SETTLE_STORE: postgresql://settle@postgres/settle
    PGPASSWORD: ${SETTLE_POSTGRES_PASSWORD:?Set SETTLE_POSTGRES_PASSWORD to a password of your own}
    SETTLE_LOG_JSON: "1"
  depends_on:
    postgres:
      condition: service_healthy

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_DB: settle
      POSTGRES_USER: settle
      POSTGRES_PASSWORD: ${SETTLE_POSTGRES_PASSWORD:?Set SETTLE_POSTGRES_PASSWORD to a password of your own}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --data-checksums
    ports:
      - "127.0.0.1:${SETTLE_POSTGRES_PORT:-5432}:5432"
    volumes:
      - log:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: the server that sets the database up listens only on a socket.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=settle", "--dbname=settle"]
      interval: 5s
      timeout: 3s
      retries: 12

  server:
    <<: *settle
    ports:
      - "127.0.0.1:${SETTLE_PORT:-8000}:8000"
    volumes:
      - cache:/home/settle/cache
    stop_grace_period: 1m
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.urlopen("http://127.0.0.1:8000/health", timeout=5)
      interval: 10s
      timeout: 10s
      start_period: 30s

  # For --cluster in `settle replay` and `settle verify`. Dask runs whatever it is sent, so no port
  # of it is published.
  scheduler:
    <<: *settle
    profiles: [cluster]
    command: [dask, scheduler, --host, scheduler, --port, "8786", --no-dashboard]

  worker:
    <<: *settle
    profiles: [cluster]
    # Dask's own limit is one core's share of the machine's memory, which a large day exceeds.
    command: [dask, worker, "tcp://scheduler:8786", --nthreads=1, --memory-limit=0, --no-dashboard]
    deploy:
      replicas: ${SETTLE_WORKERS:-2}

volumes:
  log:
  cache:
