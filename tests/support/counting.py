"""Counting the forms that people send in the browser."""


class FormCount:
    """Each POST that loads a page is a form. Autosaves and other background requests are not."""

    def __init__(self, *pages):
        self.sent = []
        for page in pages:
            self.watch(page)

    def watch(self, page):
        page.on("request", self._note)
        return page

    def take(self):
        """How many were sent since this was last asked."""
        sent, self.sent = self.sent, []
        return len(sent)

    def _note(self, request):
        if request.method == "POST" and request.is_navigation_request():
            self.sent.append(request.url)
