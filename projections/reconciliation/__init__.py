"""Book, manager and outside world, compared each evening in trades, securities and cash."""
