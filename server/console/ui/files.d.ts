/** The bundler copies the file, and gives its path relative to the bundle. */
declare module '*.svg' {
  const path: string;
  export default path;
}
