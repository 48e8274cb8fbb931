"""For `panel serve --plugins`: Panel's own redirect from / to the app drops the query, and with it the state."""

from tornado.web import RedirectHandler

ROUTES = [("/", RedirectHandler, {"url": "explorer", "permanent": False})]
