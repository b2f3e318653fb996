"""Reading a series from a file as people really save it (chapter 26).

`read.py` runs the stages in turn:

1. `cells.py` turns bytes into a grid of text, through `text.py` or `workbook.py`.
2. `blocks.py` picks one of the grid's tables, and makes its dates run down.
3. `table.py` finds the headings and the body among the titles and footnotes.
4. `layout.py` decides which cells are the values, and `when.py` which are the dates.
5. `values.py` and `dates.py` read those two columns.
6. `index.py` puts the dates on a calendar.

Every stage keeps one rule. Where a file can be read in two ways, it settles the matter by evidence
in the file, or it raises a `Doubt` with the arguments that would. `read.py` tries those arguments,
and shows the user only calls that worked.
"""
