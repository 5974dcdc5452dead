"""The columns that many tables have."""

from assess.io.headers import Column

# "a?o" is what remains of "año" in the encodings of DOS and old Macs.
YEAR = Column(
    "year",
    ("years", "yr", "time", "año", "años", "anio", "agno", "a?o"),
    fallbacks=("date", "fecha", "period", "periodo", "month", "mes", "semester", "semestre", "quarter", "trimestre"),
)
STEP = Column("step", ("semester", "half", "quarter", "season", "semestre", "trimestre", "estación"), required=False)
MONTH = Column("month", ("months", "mes", "meses"), required=False)
SAMPLE_SIZE = Column(
    "sample_size", ("nm", "nsamp", "neff", "tamaño de muestra", "tamaño muestra", "tamaño muestral"), required=False
)
LENGTH = Column("length", ("len", "size", "talla", "tallas", "longitud", "longitud total"), units=("cm",))
AGE = Column("age", ("ages", "edad", "edades"), units=("years", "year", "yr", "años"))
