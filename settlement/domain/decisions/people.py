"""Who was given which role. No password, session or token is ever an event."""

from settlement.domain.events import Decision


class _OfAPerson(Decision):
    BEARS_ON_BOOKS = False

    name: str

    @property
    def aggregate(self) -> str:
        return f"person/{self.name}"


class RoleGiven(_OfAPerson):
    TOPIC = "person.role_given"

    role: str
    manager: str | None = None


class PersonDisabled(_OfAPerson):
    TOPIC = "person.disabled"


class PasswordReset(_OfAPerson):
    """By somebody else, who could then sign in under this name."""

    TOPIC = "person.password_reset"


class TokenIssued(_OfAPerson):
    TOPIC = "person.token_issued"

    label: str
