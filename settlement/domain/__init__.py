"""The words of the business. Nothing here touches a database or a user's file."""
