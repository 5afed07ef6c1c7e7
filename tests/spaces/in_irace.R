# Puts each folder's parameters.txt to irace. Into the folder go:
#   sampled.tsv  configurations from irace's two first samplers, without those that it forbids
#   accepted     how many rows of configurations.txt it reads and allows
#   error        its message, if it stops
suppressMessages(library(irace))
set.seed(1)

try_folder <- function(folder) {
  parameters <- readParameters(file.path(folder, "parameters.txt"))
  sampled <- irace:::generate_uniform(parameters, 100L)
  if (parameters$nbVariable > 0L)
    sampled <- rbind(sampled, irace:::generate_sobol(parameters, 100L))
  sampled <- as.data.frame(irace:::filter_forbidden(sampled, parameters$forbidden))
  sampled[] <- lapply(sampled, function(x) ifelse(is.na(x), "<inactive>", if (is.double(x)) sprintf("%.17g", x) else x))
  write.table(sampled, file.path(folder, "sampled.tsv"), sep = "\t", quote = FALSE, row.names = FALSE)

  table <- file.path(folder, "configurations.txt")
  if (file.exists(table)) {
    given <- data.table::as.data.table(readConfigurationsFile(table, parameters))
    cat(nrow(irace:::filter_forbidden(given, parameters$forbidden)), file = file.path(folder, "accepted"))
  }
}

for (folder in list.dirs(commandArgs(trailingOnly = TRUE), recursive = FALSE))
  tryCatch(try_folder(folder), error = function(error) cat(conditionMessage(error), file = file.path(folder, "error")))
