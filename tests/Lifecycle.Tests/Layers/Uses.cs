using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

namespace Lifecycle.Tests;

/// <summary>What the compiled code of a project under src/ uses of other assemblies.</summary>
internal static class Uses
{
    public static List<string> Projects { get; } =
    [
        .. Directory.GetFiles(Places.InRepository("src"), "*.csproj", SearchOption.AllDirectories)
            .Select(Path.GetFileNameWithoutExtension)
            .Order(StringComparer.Ordinal),
    ];

    public static List<Type> TypesOf(string project) =>
        [.. Resolve(project, reader => reader.TypeReferences.Select(handle => (EntityHandle)handle)).Cast<Type>()];

    public static List<MemberInfo> MembersOf(string project) =>
        Resolve(project, reader => reader.MemberReferences.Select(handle => (EntityHandle)handle));

    /// <summary>The types and members that it could not use without being shown another assembly's internals.</summary>
    public static List<MemberInfo> InternalsOf(string project) =>
        [.. TypesOf(project).Concat(MembersOf(project)).Where(IsInternal)];

    private static bool IsInternal(MemberInfo member) => member switch
    {
        Type type => !type.IsVisible,
        MethodBase method => method.IsAssembly || method.IsFamilyAndAssembly,
        FieldInfo field => field.IsAssembly,
        _ => false,
    };

    private static List<MemberInfo> Resolve(string project, Func<MetadataReader, IEnumerable<EntityHandle>> handles)
    {
        var assembly = Assembly.Load(project);
        using var file = new PEReader(File.OpenRead(assembly.Location));
        List<MemberInfo> members = [];
        foreach (var handle in handles(file.GetMetadataReader()))
        {
            try
            {
                members.Add(assembly.ManifestModule.ResolveMember(MetadataTokens.GetToken(handle)));
            }
            catch (ArgumentException)
            {
                // It is a member of a generic type over its caller's own type parameters. That type is among the types.
            }
        }

        return members.FindAll(member => member.Module.Assembly != assembly);
    }
}
