"""The version of ivtlab. Every layer may import this."""

__version__ = "0.4.0"
