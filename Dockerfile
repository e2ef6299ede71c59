FROM python:3.13-slim AS build
COPY . /source
RUN python -m venv /opt/settle \
    && /opt/settle/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[cluster]"

FROM python:3.13-slim
COPY --from=build /opt/settle /opt/settle
RUN useradd --uid 10001 --create-home settle \
    && install --directory --owner settle --mode 700 /home/settle/cache
ENV PATH=/opt/settle/bin:$PATH SETTLE_CACHE=/home/settle/cache PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/settle
EXPOSE 8000
CMD ["settle", "serve", "--host", "0.0.0.0", "--port", "8000", "--create"]
