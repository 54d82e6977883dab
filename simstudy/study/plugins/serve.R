# Serves one plug-in's fit() to r_process.py, and logs the files that it uses. It needs base R alone.
#
# All of it lives in an environment of its own, directly above base R. So the user's code can
# clear the workspace, or give any name another meaning, and this still works.
local(envir = new.env(parent = baseenv()), {
  folder <- commandArgs(trailingOnly = TRUE)[1]
  inside <- function(name) file.path(folder, name)

  # Which files the plug-in uses -------------------------------------------------------------

  is_noting <- FALSE

  # Appends four texts to files.bin for each path: the use, the path, the folder that a relative
  # path starts from, and the time. R's own files and those of its packages are left out.
  note <- function(use, paths, from = getwd(), when = as.double(Sys.time())) {
    if (is_noting || !is.character(paths)) return()
    is_noting <<- TRUE # what follows uses files too
    on.exit(is_noting <<- FALSE)
    paths <- setdiff(paths, c(NA, "", "stdin", "clipboard"))
    if (use != "sourced") paths <- path.expand(paths)
    for (not_users in c(folder, R.home(), .libPaths())) {
      paths <- paths[!startsWith(paths, paste0(not_users, "/"))]
    }
    if (!length(paths)) return()
    log <- file(inside("files.bin"), "ab")
    for (path in paths) writeBin(c(use, path, from, sprintf("%.6f", when)), log)
    close(log)
  }

  # A connection that is made unopened may yet be read or written. The time Inf leaves it to the
  # file's own time to tell which.
  note_connection <- function(path, mode) {
    if (grepl("^[wa]", mode)) note("wrote", path)
    else if (nzchar(mode)) note("read", path)
    else note("read", path, when = Inf)
  }

  sent <- list() # for an argument of source(), the path that holds the text that was sent
  plug_in_folder <- NULL

  # Returns the file that source() should read: the one that was sent under this name, or else the
  # one in the current folder, or else the one beside the plug-in.
  to_source <- function(name) {
    if (!is.character(name) || length(name) != 1) return(name)
    beside <- file.path(plug_in_folder, name)
    is_beside <- file.access(name) != 0 && file.access(beside) == 0
    note("sourced", name, from = if (is_beside) plug_in_folder else getwd())
    if (name %in% names(sent)) sent[[name]] else if (is_beside) beside else name
  }

  # Makes base R's functions of these names evaluate `first` before their own body.
  run_first <- function(names, first) {
    for (name in names) {
      changed <- get(name, baseenv())
      body(changed) <- call("{", first, body(changed))
      unlockBinding(name, baseenv())
      assign(name, changed, baseenv())
      lockBinding(name, baseenv())
    }
  }

  # Nearly all of R's readers and writers make one of these connections.
  run_first(c("file", "gzfile", "bzfile", "xzfile"), bquote(.(note_connection)(description, open)))
  run_first("unz", bquote(.(note)("read", description)))
  run_first("dyn.load", bquote(.(note)("read", x)))
  # Packages that read in compiled code first ask R about the file.
  run_first("file.exists", bquote(.(note)("read", c(...))))
  run_first("normalizePath", bquote(.(note)("read", path)))
  run_first("file.copy", bquote(.(note)("read", from)))
  run_first(c("file.copy", "file.rename"), bquote(.(note)("wrote", to)))
  run_first(c("file.create", "file.remove"), bquote(.(note)("wrote", c(...))))
  run_first("unlink", bquote(.(note)("wrote", x)))
  run_first(c("list.files", "dir"), bquote(.(note)("listed", path)))
  run_first("Sys.glob", bquote(.(note)("listed", dirname(paths))))
  run_first(c("source", "sys.source"), bquote(if (!missing(file)) file <- .(to_source)(file)))

  # The two requests ---------------------------------------------------------------------------

  fit <- NULL
  seconds <- 0

  load_plug_in <- function(path, home, helpers) {
    sent <<- helpers
    plug_in_folder <<- home
    source(path)
    fit <<- get0("fit", globalenv(), mode = "function", inherits = FALSE)
    if (is.null(fit)) stop("it defines no function fit. Add fit <- function(X, ...)", call. = FALSE)
    defaults <- formals(fit)
    list(
      arguments = as.character(names(defaults)),
      defaults = vapply(defaults, function(default) paste(deparse(default), collapse = ""), ""),
      reads_dots = any(grepl("^(\\.\\.|match\\.call$|sys\\.call$)", all.names(body(fit)))),
      version = as.character(getRversion())
    )
  }

  run_fit <- function(shape, seed, arguments) {
    X <- array(readBin(inside("X.bin"), "double", prod(shape)), shape)
    X[is.nan(X)] <- NA
    call <- as.call(c(quote(fit), quote(X), arguments))
    set.seed(seed)
    start <- Sys.time()
    result <- eval(call, list(fit = fit, X = X), globalenv())
    seconds <<- as.double(Sys.time() - start, units = "secs")
    if (!is.list(result) || is.null(names(result))) {
      stop("fit must return a named list, such as list(row_labels = ...)", call. = FALSE)
    }
    result
  }

  # Replies ------------------------------------------------------------------------------------

  # Writes an item's group, name and kind, the number of its dimensions, those, and its values.
  # Of a value that has no counterpart in NumPy, it writes the class.
  write_item <- function(out, group, name, value) {
    if (is.null(value)) return()
    if (is.data.frame(value) || isS4(value)) {
      value <- tryCatch(as.matrix(value), error = function(problem) value)
    }
    if (is.factor(value)) value <- as.character(value)
    if (is.character(value) && anyNA(value)) value <- rep(NaN, length(value))
    kind <- "other"
    if (is.character(value)) kind <- "text"
    if (is.numeric(value) || is.logical(value)) kind <- "number"
    if (is.complex(value)) kind <- "complex"
    if (kind == "other") value <- class(value)[1]
    shape <- if (is.null(dim(value))) length(value) else dim(value)
    writeBin(enc2utf8(c(group, name, kind)), out, useBytes = TRUE)
    writeBin(as.double(c(length(shape), shape)), out)
    if (kind == "number") writeBin(as.double(value), out)
    else if (kind == "complex") writeBin(as.complex(value), out)
    else writeBin(enc2utf8(as.vector(value)), out, useBytes = TRUE)
  }

  write_reply <- function(result, warnings) {
    out <- file(inside("reply.bin"), "wb")
    on.exit(close(out))
    write_item(out, "about", "warnings", warnings)
    write_item(out, "about", "seconds", seconds)
    if (inherits(result, "error")) {
      write_item(out, "about", "error", c(conditionMessage(result), class(result)))
    } else {
      for (name in setdiff(names(result), "")) write_item(out, "result", name, result[[name]])
    }
  }

  # A line on the input starts each request, and is printed again when the reply is written.
  server <- environment()
  repeat {
    input <- file("stdin")
    line <- readLines(input, 1)
    close(input)
    if (!length(line)) break
    warned <- character()
    result <- tryCatch(
      withCallingHandlers(
        eval(parse(inside("request.R")), server),
        warning = function(problem) {
          warned <<- c(warned, conditionMessage(problem))
          tryInvokeRestart("muffleWarning")
        }
      ),
      error = identity
    )
    write_reply(result, warned)
    while (sink.number() > 0) sink()
    cat(line, "\n", sep = "")
    flush(stdout())
  }
})
