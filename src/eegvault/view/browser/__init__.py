"""The browser: a small web server, and in `static/` the page that it serves."""
