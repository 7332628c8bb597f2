import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Loaded } from '../parts/states.js';
import { useLoad } from '../use-load.js';
import type { CodeEditor, EditorState, Fault } from './code-mirror.js';

export function Editor(props: EditorState & { fault: Fault | undefined }): VNode {
  const { text, language, fault } = props;
  const host = useRef<HTMLDivElement>(null);
  const latest = useRef(props);
  latest.current = props;
  const [editor, setEditor] = useState<CodeEditor>();
  const load = useLoad(() => import('./code-mirror.js'), []);

  useEffect(() => {
    if (load.value === undefined || host.current === null) return undefined;
    const made = new load.value.CodeEditor(host.current, () => latest.current);
    setEditor(made);
    return () => made.destroy();
  }, [load.value]);
  useLayoutEffect(() => editor?.setText(text), [editor, text]);
  useLayoutEffect(() => editor?.setLanguage(language), [editor, language]);
  useLayoutEffect(
    () => editor?.setFault(fault),
    [editor, fault?.start, fault?.end, fault?.message],
  );

  return (
    <div class="editor">
      <Loaded load={load}>{() => null}</Loaded>
      <div ref={host} />
    </div>
  );
}
