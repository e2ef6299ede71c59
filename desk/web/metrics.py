"""What Prometheus is told."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from desk.web.site import Site


class Metrics:
    """No label names a fund, a person or a file."""

    def __init__(self, site: Site) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter(
            "settle_requests", "Requests", ["route", "status"], registry=registry
        )
        self.seconds = Histogram(
            "settle_request_seconds", "Time to reply", ["route"], registry=registry
        )
        for name, meaning, read in (
            ("settle_log_position", "The head of the log", lambda: site.answers.head),
            ("settle_shown_position", "The position that pages show", lambda: site.answers.shown),
            (
                "settle_uploads_in_progress",
                "Uploads not yet stored",
                lambda: site.uploads.in_progress,
            ),
        ):
            Gauge(name, meaning, registry=registry).set_function(read)
