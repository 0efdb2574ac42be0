const { pipeline } = require('node:stream/promises')
const browserify = require('browserify')
const gulp = require('gulp')
const source = require('vinyl-source-stream')

exports.default = function build() {
  const bundle = browserify('src/main.js')
    .transform('vueify-next', { sass: { includePaths: ['src'] } })
    .plugin('vueify-next/plugins/extract-css', { out: 'dist/app.css' })
    .bundle()
  return pipeline(bundle, source('app.js'), gulp.dest('dist'))
}
