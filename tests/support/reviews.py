"""The step that comes before an act that cannot be undone."""


def pending(response):
    return response.wsgi_request.pending_review


def confirm(client, response):
    """Press the button under the review that this response shows."""
    data = {}
    for name, value in pending(response).fields:
        data.setdefault(name, []).append(value)
    return client.post(response.wsgi_request.get_full_path(), data)
