"""Models as ONNX graphs. Only `file` imports the onnx library.

A graph computes as `Model.predict` does: in double precision, with the variables rounded to float after each
transformation, so that an event falls on the same side of every cut.
"""
