"""From the core language to diagrams, and from diagrams to answers. Internal: use `lang`."""

__all__: list[str] = []
