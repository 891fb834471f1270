insat_library(insat_files SOURCES gather_model.cc PRIVATE insat_model_document fmt::fmt)
