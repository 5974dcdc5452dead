# The TMB side of the comparison: Rscript peer.R TASK TEMPLATE [JOB], in the folder that holds the compiled templates.
# A job is JOB.rds, which `convert` makes from JOB.json. The answer goes to JOB.answer.json.

arguments <- commandArgs(trailingOnly = TRUE)
task <- arguments[1]
template <- arguments[2]
named <- function(ending) paste0(arguments[3], ending)
source("fitting.R")

# On these models CppAD tapes and takes Hessians two or three times as fast as TMBad, and its gradients are about as fast.
build <- function(precompiled) {
  sources <- c(paste0(template, ".cpp"), if (precompiled) "libTMB.cpp")
  flags <- paste("-O2", if (precompiled) "-DWITH_LIBTMB")
  if (!precompiled) on.exit(unlink(paste0(template, ".o")))  # it must never be linked to TMB's code a second time
  TMB::compile(sources, flags, framework = "CppAD", safebounds = FALSE, libtmb = FALSE)
}

fit <- function(job) {
  base <- fit_base(job)
  c(list(base[names(base) != "hessian"]), if (length(job$fits) > 1) refit_all(job, base))
}

evaluate <- function(job) {
  lapply(job$fits, function(fit) {
    model <- tape(job, fit)
    start <- fit$starts[nrow(fit$starts), ]
    list(objective = model$fn(start), gradient = drop(model$gr(start)))
  })
}

# Seconds of processor for one call.
cost <- function(work, seconds = 0.5) {
  used <- function() sum(proc.time()[1:2])
  work()
  began <- used()
  calls <- 0
  while (used() - began < seconds) {
    for (call in 0:(calls %/% 4)) work()
    calls <- calls + call + 1
  }
  (used() - began) / calls
}

derivatives <- function(job) {
  model <- model_of(job, job$fits[[1]])
  x <- job$fits[[1]]$starts[1, ]
  moved <- function() x <<- x + 1e-12  # so that no sweep can be reused
  list(gradient = cost(function() model$gr(moved())), hessian = cost(function() model$he(moved())))
}

# A state-space fit with its standard errors, and the seconds of processor that it takes once the model is taped.
integrate <- function(job) {
  model <- TMB::MakeADFun(job$data, job$parameters, random = job$random, DLL = job$template, silent = TRUE)
  began <- proc.time()
  best <- nlminb(model$par, model$fn, model$gr, control = list(eval.max = 1e3, iter.max = 1e3))
  searched <- proc.time()
  report <- TMB::sdreport(model, best$par)
  seconds <- function(time) sum((time - began)[1:2])
  list(objective = best$objective, log_ssb_se = report$sd, search = seconds(searched), whole = seconds(proc.time()))
}

if (startsWith(task, "build")) invisible(build(precompiled = task != "build_whole_and_fit"))
if (task == "convert") saveRDS(jsonlite::fromJSON(named(".json"), simplifyDataFrame = FALSE), named(".rds"), compress = FALSE)
work <- switch(task, build_whole_and_fit = , build_and_fit = , fit = fit, evaluate = evaluate, derivatives = derivatives,
  integrate = integrate)
if (!is.null(work)) {
  dyn.load(TMB::dynlib(template))
  jsonlite::write_json(work(readRDS(named(".rds"))), named(".answer.json"), auto_unbox = TRUE, digits = NA)
}
