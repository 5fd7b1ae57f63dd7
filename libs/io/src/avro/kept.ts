export function storedTypesOf(_schema: string, _columns?: string[]): undefined {
  return undefined;
}
