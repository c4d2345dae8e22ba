// Each effect's spread has a prior of its own.
# for own in term.every
{{ use(as_size, name=own.variable, slot=own.prior, count=own.count, scope="shared ", units=spread_units) }}
# endfor
