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

used <- function() sum(proc.time()[1:2])

# Seconds of processor for one call.
cost <- function(work, seconds = 0.5) {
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

# A state-space fit with its standard errors, and then its peels. Each starts from the base fit's estimates and states,
# is scaled by its Hessian, and ends with a Hessian of its own, as ours do. Times are seconds of processor.
integrate <- function(job) {
  taped <- function(data, parameters) TMB::MakeADFun(data, parameters, random = job$random, DLL = job$template, silent = TRUE)
  control <- list(eval.max = 1e3, iter.max = 1e3)
  began <- used()
  model <- taped(job$data, job$parameters)
  ready <- used()
  best <- nlminb(model$par, model$fn, model$gr, control = control)
  estimates <- model$env$parList(best$par, model$env$last.par.best)
  report <- TMB::sdreport(model, best$par)
  fitted <- used()
  root <- t(chol(report$cov.fixed))
  at <- function(u) best$par + drop(root %*% u)
  peels <- vapply(job$peels, function(data) {
    start <- estimates
    for (name in job$random) start[[name]] <- start[[name]][seq_len(nrow(data$natural)), ]
    peel <- taped(data, start)
    ended <- nlminb(0 * best$par, function(u) peel$fn(at(u)), function(u) peel$gr(at(u)) %*% root, control = control)
    chol(optimHess(at(ended$par), peel$fn, peel$gr))  # it stops unless this is a minimum
    ended$objective
  }, 0)
  list(
    objectives = c(best$objective, peels), log_ssb_se = report$sd,
    fit = fitted - ready, with_peels = used() - began
  )
}

if (startsWith(task, "build")) invisible(build(precompiled = task != "build_whole_and_fit"))
if (task == "convert") saveRDS(jsonlite::fromJSON(named(".json"), simplifyDataFrame = FALSE), named(".rds"), compress = FALSE)
work <- switch(task, build_whole_and_fit = , build_and_fit = , fit = fit, evaluate = evaluate, derivatives = derivatives,
  integrate = integrate)
if (!is.null(work)) {
  dyn.load(TMB::dynlib(template))
  jsonlite::write_json(work(readRDS(named(".rds"))), named(".answer.json"), auto_unbox = TRUE, digits = NA)
}
