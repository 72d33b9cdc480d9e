// Prints a Parquet file as hyparquet reads it: the columns with their types, the number of row
// groups, and then the rows from the given one on. Bytes are printed in hexadecimal.
// Usage: node print_parquet.mjs FOLDER_OF_HYPARQUET FILE FIRST_ROW
import { readFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'

const [library, path, first] = process.argv.slice(2)
const { parquetMetadata, parquetReadObjects } = await import(pathToFileURL(`${library}/src/index.js`))

const file = new Uint8Array(readFileSync(path)).buffer
const metadata = parquetMetadata(file)
console.log(metadata.schema.slice(1).map(c => `${c.name}:${c.converted_type ?? c.type}`).join(' '))
console.log(`groups: ${metadata.row_groups.length}`)

const show = value =>
  value instanceof Uint8Array ? Buffer.from(value).toString('hex')
    : typeof value === 'string' ? JSON.stringify(value) : String(value)
const rows = await parquetReadObjects({ file, utf8: false, rowStart: Number(first) })
console.log(rows.map(row => Object.values(row).map(show).join(' ')).join('\n'))
