// npm runs scripts in the package's root, but paths on the command line start from where npm was called.
process.chdir(process.env.INIT_CWD ?? '.');
await import('../dist/cli/main.js');
