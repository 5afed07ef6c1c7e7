# Runs irace in each of the folders given, with the flags in its flags.txt, and writes what it did as tables.
suppressMessages(library(irace))

save_table <- function(table, name) {
  for (column in names(table)) {
    if (is.double(table[[column]])) table[[column]] <- sprintf("%.17g", table[[column]])
  }
  write.csv(table, name, row.names = FALSE)
}

race <- function() {
  capture.output(irace_cmdline(c(readLines("flags.txt"), "--log-file", file.path(getwd(), "log.Rdata"))))
  log <- read_logfile("log.Rdata")
  runs <- as.data.frame(log$state$experiment_log)
  blocks <- log$state$instances_log[runs$instance, ]
  runs <- data.frame(
    configuration = runs$configuration, instance = as.character(blocks$instanceID), seed = blocks$seed,
    bound = if (is.null(runs$bound)) NA else runs$bound, cost = runs$cost, time = runs$time
  )
  tested <- log$testing$experiments
  for (instance in rownames(tested)) {
    runs <- rbind(runs, data.frame(
      configuration = as.integer(colnames(tested)), instance = instance, seed = log$testing$seeds[[instance]],
      bound = NA, cost = tested[instance, ], time = NA
    ))
  }
  save_table(runs, "runs.csv")
  save_table(log$allConfigurations, "configurations.csv")
  scenario <- log$scenario
  save_table(data.frame(
    train = length(scenario$instances), test = length(scenario$testInstances), capping = scenario$capping,
    testType = scenario$testType, shuffle = scenario$sampleInstances,
    maxExperiments = scenario$maxExperiments, maxTime = scenario$maxTime
  ), "settled.csv")
}

for (folder in commandArgs(trailingOnly = TRUE)) {
  setwd(folder)
  Sys.setenv(CALLS = file.path(folder, "calls-by-irace"))
  tryCatch(race(), error = function(e) writeLines(conditionMessage(e), file.path(folder, "error.txt")))
}
