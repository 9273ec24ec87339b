from .solver import solve as solve

NAME: str
