"""Subscriptions, redemptions, switches and distributions."""
