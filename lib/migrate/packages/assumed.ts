// The dependencies that common tools are known to have. Used when there is no lockfile and no node_modules.
import { getOwn } from '../../base'
import { createPackage, type PackageNode } from './tree'
import { satisfies } from './versions'

const KNOWN: Record<string, { range: string; brings: Record<string, string> }> = {
  gulp: { range: '>=3.7 <4', brings: { 'graceful-fs': '3.0.12' } },
  'gulp-sass': { range: '<5', brings: { 'node-sass': '4.14.1' } },
  'gulp-uglify': { range: '<3', brings: { 'uglify-js': '2.8.29' } },
  'gulp-vueify': { range: '*', brings: { vueify: '8.7.0' } },
  'gulp-vueify2': { range: '*', brings: { vueify: '9.4.1' } },
  'grunt-contrib-uglify': { range: '<3', brings: { 'uglify-js': '2.8.29' } },
  'grunt-sass': { range: '<3', brings: { 'node-sass': '4.14.1' } },
  'laravel-elixir': { range: '*', brings: { 'graceful-fs': '3.0.12', 'node-sass': '3.13.1' } },
  'laravel-elixir-vueify': { range: '*', brings: { vueify: '8.7.0' } },
}

export function assumedPackage(name: string, version: string | undefined): PackageNode {
  const known = getOwn(KNOWN, name)
  const brings = known && satisfies(version, known.range) ? Object.entries(known.brings) : []
  const dependencies = brings.map(([brought, version]) => createPackage(brought, { version }))
  return { ...createPackage(name, { version }), dependencies }
}
