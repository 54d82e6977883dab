# Serves one plug-in's fit() to r_methods.py, in base R alone.
# The folder holds request.R and X.bin, and gets reply.bin. A line on stdin starts each request.
local({
  folder <- commandArgs(trailingOnly = TRUE)[1]
  inside <- function(name) file.path(folder, name)

  # An item is its group, name and kind, the number of its dimensions, those, and its values.
  write_item <- function(out, group, name, value) {
    if (is.data.frame(value)) value <- as.matrix(value)
    if (is.factor(value)) value <- as.character(value)
    if (!is.character(value) && !is.numeric(value) && !is.logical(value)) return()
    shape <- if (is.null(dim(value))) length(value) else dim(value)
    is_text <- is.character(value) && !anyNA(value)
    if (is.character(value) && !is_text) value <- rep(NaN, length(value))
    writeBin(enc2utf8(c(group, name, if (is_text) "text" else "number")), out, useBytes = TRUE)
    writeBin(as.double(c(length(shape), shape)), out)
    if (is_text) writeBin(enc2utf8(as.vector(value)), out, useBytes = TRUE)
    else writeBin(as.double(value), out)
  }

  load_plug_in <- function(copies) {
    # source("helper.R") reads the copy that was digested, wherever the worker is.
    assign("source", envir = globalenv(), function(file, local = FALSE, ...) {
      if (is.character(file) && file %in% names(copies)) file <- inside(copies[[file]])
      base::source(file, local = if (isTRUE(local)) parent.frame() else local, ...)
    })
    base::source(inside(copies[[1]]))
    fit <- get0("fit", globalenv(), mode = "function", inherits = FALSE)
    if (is.null(fit)) stop("it defines no function fit. Add fit <- function(X, ...)", call. = FALSE)
    defaults <- formals(fit)
    list(
      arguments = as.character(names(defaults)),
      defaults = vapply(defaults, function(each) paste(deparse(each), collapse = ""), ""),
      reads_dots = any(grepl("^(\\.\\.|match\\.call$|sys\\.call$)", all.names(body(fit)))),
      version = as.character(getRversion())
    )
  }

  seconds <- 0
  run_fit <- function(shape, seed, arguments) {
    X <- array(readBin(inside("X.bin"), "double", prod(shape)), shape)
    X[is.nan(X)] <- NA
    fit <- get("fit", globalenv())
    call <- as.call(c(quote(fit), quote(X), arguments))
    set.seed(seed)
    start <- Sys.time()
    result <- eval(call)
    seconds <<- as.double(Sys.time() - start, units = "secs")
    if (!is.list(result) || is.null(names(result))) {
      stop("fit must return a named list, such as list(row_labels = ...)", call. = FALSE)
    }
    result
  }

  here <- environment()
  repeat {
    input <- file("stdin")
    line <- readLines(input, 1)
    close(input)
    if (!length(line)) break
    warned <- character()
    result <- tryCatch(
      withCallingHandlers(
        eval(parse(inside("request.R"), encoding = "UTF-8"), here),
        warning = function(problem) {
          warned <<- c(warned, conditionMessage(problem))
          tryInvokeRestart("muffleWarning")
        }
      ),
      error = identity
    )
    out <- file(inside("reply.bin"), "wb")
    write_item(out, "about", "warnings", warned)
    write_item(out, "about", "seconds", seconds)
    if (inherits(result, "error")) {
      write_item(out, "about", "error", c(conditionMessage(result), class(result)))
    } else {
      for (name in setdiff(names(result), "")) {
        value <- result[[name]]
        if (isS4(value)) value <- tryCatch(as.matrix(value), error = function(problem) NULL)
        write_item(out, "result", name, value)
      }
    }
    close(out)
    while (sink.number() > 0) sink()
    cat(line, "\n", sep = "")
    flush(stdout())
  }
})
