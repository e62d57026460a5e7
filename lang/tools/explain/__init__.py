"""`python -m lang explain`: a compilation, step by step, as one web page of bounded size."""
