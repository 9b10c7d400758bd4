"""A round's bid as a spreadsheet: download it, fill it in, upload it."""
