"""Investment limits: what each fund holds, against the bounds of its agreement."""
