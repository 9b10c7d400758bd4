"""A reader for each kind of workbook.

Each must see a cell's format and errors as well as its value. Otherwise 1.18% is taken for
0.0118%, $147.50 for 147.5¢, and #REF! for an empty cell.
"""
