/** Something that whoever runs the command can put right. It is printed as one line, with no stack. */
export class UsageError extends Error {}
