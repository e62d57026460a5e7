"""The playground: a static site that runs pydice in a browser, under Pyodide.

`site` writes it. In the browser, `page.js` and `editor.js` are the page, `worker.js` loads Python,
and `session` answers the page's requests.
"""
