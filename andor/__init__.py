from andor._errors import AndorError, DomainError, InputError, MissingExtraError, import_extra

__all__ = ["AndorError", "DomainError", "InputError", "MissingExtraError", "import_extra"]
