// Stands in for one of Node's modules that Browserify has no shim for, such as `v8`.
export = {}
