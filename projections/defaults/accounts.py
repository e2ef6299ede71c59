"""The ledger's accounts for top-ups and defaults."""

from typing import Final

MANAGER: Final = "manager"
"""Top-ups that the fund owes back, less any charges that its own securities paid."""
WITHHELD: Final = "withheld"
"""The proceeds of a sale beyond the holding, until the securities are delivered."""
EXEMPTION: Final = "exemption"
"""Cash lodged to keep securities out of the sellable lock."""

COLLATERAL: Final = "held:collateral"
"""In the custodian's disposal account, so no longer in the fund's balance at CSDC."""
LOCKED: Final = "held:locked"
"""Locked for disposal by CSDC, in the fund's own account."""

CLAIM: Final = "custodian"
"""What CSDC's sale of the fund's securities fetched, when the default was another's."""
