"""The one path by which a table comes in: read, previewed, stored, and perhaps undone.

An app describes a table with an `Importer`. `services.importing` does the rest, and
`views.importing.import_page` shows it.
"""
