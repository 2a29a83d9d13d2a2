// What the type checker needs to know of QuickJS's own module.
declare module "std" {
  interface File {
    getline(): string | null;
    readAsString(): string;
    puts(text: string): void;
    flush(): void;
    close(): number;
  }
  const input: File;
  export { input as in };
  export const out: File, err: File;
  export function popen(command: string, mode: string): File;
  export function gc(): void;
  export function exit(status: number): never;
}
