"""The playground: a static site that runs pydice in a browser, under Pyodide.

`site` writes it, and `pages` makes the tutorial and the lessons from their Markdown.

In the browser, `page.js` is the playground. `lesson.js` is every other page, and `edits.js` finds
the places of a student's stored edits there. The other scripts serve all pages. `worker.js` loads
Python, where `replies` answers the page's requests, and `python_cells` runs a student's Python.
"""
