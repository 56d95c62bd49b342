"""The witness settings that concern the test for counts, under every semantics."""

from ..extension.parameters import Parameter

PARAMETERS: list[Parameter] = []
