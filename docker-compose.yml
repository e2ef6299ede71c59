# PostgreSQL for settle. There is no default password: see docs/store.md.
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

volumes:
  log:
