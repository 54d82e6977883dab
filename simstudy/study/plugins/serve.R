# Serves a plug-in's function to r_process.py, and logs the files it uses. It needs base R alone.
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

  # The requests -------------------------------------------------------------------------------

  plug_in <- NULL # the user's function
  seconds <- 0
  empty_named_list <- structure(list(), names = character())

  # Returns the name of the function that is meant. A method is always `fit`. A generator or a
  # metric may also have the name of its file, or be the only function there.
  function_meant <- function(name, usual_name, stem) {
    defined <- Filter(function(name) is.function(get(name, globalenv())), ls(globalenv()))
    wanted <- if (nzchar(name)) name else usual_name
    if (!nzchar(name) && usual_name != "fit") {
      wanted <- c(wanted, stem, if (length(defined) == 1) defined)
    }
    found <- intersect(wanted, defined)
    if (length(found)) return(found[1])
    arguments <- c(fit = "X, ...", generate = "n = 50", metric = "model, draw")[[usual_name]]
    advice <- "it defines no function %1$s. Add %1$s <- function(%2$s)"
    stop(sprintf(advice, wanted[1], arguments), call. = FALSE)
  }

  load_plug_in <- function(path, home, helpers, name, usual_name, stem) {
    sent <<- helpers
    plug_in_folder <<- home
    source(path)
    name <- function_meant(name, usual_name, stem)
    plug_in <<- get(name, globalenv())
    defaults <- formals(plug_in)
    uses_an_argument <- vapply(defaults, function(x) any(all.vars(x) %in% names(defaults)), TRUE)
    list(
      name = name,
      arguments = as.character(names(defaults)),
      defaults = vapply(defaults, function(default) paste(deparse(default), collapse = ""), ""),
      dependent = as.character(names(defaults)[uses_an_argument]),
      reads_dots = any(grepl("^(\\.\\.|match\\.call$|sys\\.call$)", all.names(body(plug_in)))),
      goal = attr(plug_in, "goal"),
      version = as.character(getRversion())
    )
  }

  # Calls the plug-in with the values in `first` by position, and then with the named arguments.
  # The call holds only the names of the first, so that a message does not spell out the data.
  call_plug_in <- function(seed, arguments, first = list()) {
    call <- as.call(c(quote(plug_in), lapply(names(first), as.name), arguments))
    set.seed(seed)
    start <- Sys.time()
    result <- eval(call, c(list(plug_in = plug_in), first), globalenv())
    seconds <<- as.double(Sys.time() - start, units = "secs")
    result
  }

  run_fit <- function(seed, arguments, X) {
    result <- call_plug_in(seed, arguments, list(X = X))
    if (is.null(names(result)) || !(is.list(result) || is.numeric(result))) {
      stop("fit must return a named list, such as list(row_labels = ...) or list(theta = ...)")
    }
    as_outputs(result)
  }

  run_generate <- function(seed, arguments) {
    result <- call_plug_in(seed, arguments)
    r_class <- class(result)[1]
    parts <- names(result)
    is_named <- !is.null(parts) && all(nzchar(parts)) && !anyDuplicated(parts)
    if (!is.list(result) || is.data.frame(result) || !is_named) result <- empty_named_list
    result <- Filter(Negate(is.null), result)
    if (!is.null(names(result[["truth"]]))) result$truth <- as.list(result$truth)
    serialized <- lapply(result, serialize, connection = NULL, xdr = FALSE)
    list(values = result, serialized = serialized, class = r_class)
  }

  run_metric <- function(seed, arguments, model, draw) {
    result <- call_plug_in(seed, arguments, list(model = model, draw = draw))
    if (!length(result)) return(NULL)
    # A single number often has a name by accident, as coef(fit)[2] has.
    is_single <- !is.list(result) && length(result) == 1
    if (is_single || is.null(names(result))) return(as_output("its value", result))
    as_outputs(Filter(length, as.list(result)))
  }

  # Returns the value that each default has beside these arguments. It leaves out those that are
  # random or that fail, since only the call itself could give them.
  default_values <- function(arguments) {
    frame_of_call <- plug_in
    body(frame_of_call) <- quote(environment())
    code <- deparse(body(plug_in))
    values <- empty_named_list
    for (name in setdiff(names(formals(plug_in)), c(names(arguments), "..."))) {
      set.seed(1)
      state <- globalenv()$.Random.seed
      frame <- do.call(frame_of_call, arguments)
      value <- tryCatch(list(get(name, frame)), error = function(problem) NULL)
      if (is.null(value) || !identical(state, globalenv()$.Random.seed)) next
      if (is.function(value[[1]]) || is.language(value[[1]])) next
      lists_choices <- any(grepl(paste0("match.arg(", name, ")"), code, fixed = TRUE))
      values[name] <- if (lists_choices) list(value[[1]][1]) else value
    }
    values
  }

  # Returns a method's or a metric's value as an array of doubles, complex numbers or texts.
  as_output <- function(name, value) {
    if (is.data.frame(value) || isS4(value)) {
      value <- tryCatch(as.matrix(value), error = function(problem) value)
    }
    if (is.factor(value)) value <- as.character(value)
    if (is.character(value) && anyNA(value)) value <- rep(NaN, length(value))
    shape <- dim(value)
    if (is.numeric(value) || is.logical(value)) return(structure(as.double(value), dim = shape))
    if (is.character(value) || is.complex(value)) return(structure(as.vector(value), dim = shape))
    untranslated(name, value)
  }

  as_outputs <- function(result) {
    outputs <- empty_named_list
    for (name in setdiff(names(result), c("", NA))) {
      if (!is.null(result[[name]])) outputs[[name]] <- as_output(name, result[[name]])
    }
    outputs
  }

  untranslated <- function(name, value) structure(c(name, class(value)[1]), class = "untranslated")

  # Values, in the format that to_r.py describes -----------------------------------------------

  read_texts <- function(input, count) {
    sizes <- readBin(input, "integer", count)
    texts <- rep(NA_character_, count)
    for (index in which(!is.na(sizes))) {
      texts[index] <- rawToChar(readBin(input, "raw", sizes[index]))
    }
    Encoding(texts) <- "UTF-8"
    texts
  }

  read_value <- function(input) {
    type <- read_texts(input, 1)
    counts <- readBin(input, "integer", 2) # of the elements, and of the attributes
    value <- switch(type,
      "NULL" = NULL,
      list = lapply(seq_len(counts[1]), function(index) read_value(input)),
      character = read_texts(input, counts[1]),
      serialized = unserialize(readBin(input, "raw", counts[1])),
      readBin(input, type, counts[1])
    )
    for (name in read_texts(input, counts[2])) attr(value, name) <- read_value(input)
    value
  }

  write_texts <- function(out, texts) {
    bytes <- lapply(enc2utf8(texts), charToRaw)
    writeBin(replace(lengths(bytes), is.na(texts), NA), out)
    writeBin(as.raw(unlist(bytes[!is.na(texts)])), out)
  }

  write_value <- function(out, value, name = "a value") {
    if (isS4(value)) value <- tryCatch(as.matrix(value), error = function(problem) value)
    if (inherits(value, "POSIXlt")) value <- as.POSIXct(value)
    types <- c("NULL", "logical", "integer", "double", "complex", "character", "raw", "list")
    if (!typeof(value) %in% types) value <- untranslated(name, value)
    kept <- attributes(value)
    kept <- kept[names(kept) %in% c("names", "dim", "class", "levels", "row.names")]
    attributes(value) <- NULL

    write_texts(out, typeof(value))
    writeBin(c(length(value), length(kept)), out)
    if (is.list(value)) {
      member_names <- if (is.null(kept$names)) rep(name, length(value)) else kept$names
      for (index in seq_along(value)) write_value(out, value[[index]], member_names[index])
    } else if (is.character(value)) {
      write_texts(out, value)
    } else if (!is.null(value)) {
      writeBin(value, out)
    }
    write_texts(out, as.character(names(kept)))
    for (attribute in kept) write_value(out, attribute)
  }

  # Serving ------------------------------------------------------------------------------------

  # A request is a list of the name of a function above, and of that function's arguments.
  answer <- function() {
    input <- file(inside("request.bin"), "rb")
    request <- read_value(input)
    close(input)
    do.call(get(request[[1]], server), request[-1], quote = TRUE)
  }

  write_reply <- function(result, warnings) {
    reply <- list(warnings = warnings, seconds = seconds)
    if (inherits(result, "error")) {
      reply$error <- c(conditionMessage(result), class(result))
    } else {
      reply["result"] <- list(result)
    }
    out <- file(inside("reply.bin"), "wb")
    on.exit(close(out))
    write_value(out, reply)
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
        answer(),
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
