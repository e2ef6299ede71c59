"""The JSON API, under /api/v1. It knows a caller by a token, and never by a cookie."""
