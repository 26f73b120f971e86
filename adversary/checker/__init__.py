"""The independent checker. It uses exact arithmetic and the standard library, and no code of the engine.

A certificate is data: nothing that it names is ever run.
"""
