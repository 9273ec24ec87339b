from . import (
    event_table as event_table,
    model_file as model_file,
    open_psa as open_psa,
    rao as rao,
    saving as saving,
    sea_variables as sea_variables,
)
