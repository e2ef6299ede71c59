"""What people do. An action is declared once, and is both a form's target and an API's endpoint."""
