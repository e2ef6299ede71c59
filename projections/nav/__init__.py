"""Fees, net assets by share class, and the review of the manager's figures."""
