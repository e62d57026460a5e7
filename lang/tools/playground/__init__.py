"""The playground: a static site that runs pydice in a browser, under Pyodide.

`site` writes it, and `pages` makes the tutorial and the lessons from their Markdown.

In the browser, `page.js` is the playground and `lesson.js` is every other page. The other scripts
serve both. `worker.js` loads Python, where `session` answers requests and `cells` runs examples.
"""
