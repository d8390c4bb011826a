"""Control of steering linkages that only the traction forces move: the parts of the `passive_linkage` law."""
