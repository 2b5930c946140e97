"""The console: what operators and participants see in a browser, and the same as a JSON API."""
