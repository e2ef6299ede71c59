"""CSDC's evening files, and the Shanghai exchange's trades that come with them."""
